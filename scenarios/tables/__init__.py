"""Tables as people save them: CSV, workbooks and Parquet, and the numbers, places and times in them."""
