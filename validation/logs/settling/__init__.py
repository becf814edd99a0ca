"""What the names of a log's columns leave open and its values settle. What neither does is asked."""
