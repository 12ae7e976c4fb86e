"""The Vigilance workspace, and the inspector of a span."""
