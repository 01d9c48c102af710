"""Follows each eavesdropper over time. Start reading at ``tracker``."""
