"""What a campaign's labels say: its status, in numbers and in words, and its export."""
