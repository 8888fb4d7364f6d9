"""What a report says of an open or violated check: its call stacks, access and cause."""
