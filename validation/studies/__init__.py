"""The papers' own studies, regenerated and set beside their published figures."""
