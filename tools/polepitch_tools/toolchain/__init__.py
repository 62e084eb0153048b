"""Everything that makes or installs a firmware image."""
