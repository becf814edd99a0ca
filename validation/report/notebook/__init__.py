"""The short views of results that a notebook shows. `validation.viewing` says how they are reached."""
