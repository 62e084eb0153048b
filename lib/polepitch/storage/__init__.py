"""Settings, and the journal that keeps them through a power cut."""
