"""Users' own code: loading it from a file, telling its versions apart, and sending it to workers."""
