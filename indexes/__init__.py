"""seqdb's data structures. Arrays in, arrays out: no files and no names. Internal."""
