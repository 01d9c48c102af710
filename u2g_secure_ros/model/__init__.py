"""Settings, antenna arrays, frames and the channel."""
