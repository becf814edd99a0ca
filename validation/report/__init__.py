"""Views of results: terminal tables, CSV, pictures, and documents as HTML and PDF."""
