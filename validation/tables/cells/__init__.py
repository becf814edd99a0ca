"""From a text file, a workbook or a data frame to a header and columns of cells."""
