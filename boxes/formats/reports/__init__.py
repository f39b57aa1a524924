"""What is written for people and other programs to read: scores, comparisons and references."""
