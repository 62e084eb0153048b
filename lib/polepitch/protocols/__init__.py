"""RS485 protocols. Bytes and the time go in, bytes come out; none does any I/O."""
