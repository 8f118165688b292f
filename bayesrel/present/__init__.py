"""Text, JSON, plots and the HTML report."""
