"""Host loops that run on every problem, one file each."""
