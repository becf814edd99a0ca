"""The cells, headers and numbers of any table, as people save them."""
