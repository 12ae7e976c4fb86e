"""The frame that holds the workspaces."""
