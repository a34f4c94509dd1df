"""What an answer is: its fields, its summary and its files, and what each algorithm declares."""
