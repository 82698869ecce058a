"""What people read: figures, the summary, explanations and the HTML report."""
