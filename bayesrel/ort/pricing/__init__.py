"""What a plan costs over a production run, and the search for the cheapest."""
