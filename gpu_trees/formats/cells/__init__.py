"""Sources that know what each cell is: workbooks, Parquet files and data frames. Their libraries load only here."""
