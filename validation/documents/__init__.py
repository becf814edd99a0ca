"""Documents as HTML, PDF, CSV and terminal text, and the style of figures. None knows what it shows."""
