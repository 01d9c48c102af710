"""What every node's process needs: its command line, its parameters, its middleware and a clean stop."""
