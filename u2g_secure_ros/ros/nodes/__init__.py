"""The planner's, the simulator's and the live view's nodes, and their subscriptions."""
