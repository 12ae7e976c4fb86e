"""The Clean workspace: automatic cleaning, with every repair in sight."""
