"""After a round: what it shows of the line, and whether to ship or to hold."""
