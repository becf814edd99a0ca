"""`score`, which runs the layers below it and puts the verdict into words."""
