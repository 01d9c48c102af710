"""The paper's algorithms and the robust planner."""
