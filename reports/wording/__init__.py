"""The words and figures that the terminal and the pages share."""
