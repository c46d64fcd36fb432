"""What a solve may use: threads, memory and vector instructions."""
