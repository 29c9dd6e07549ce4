"""Files that hold other files or tables: archives and workbooks."""
