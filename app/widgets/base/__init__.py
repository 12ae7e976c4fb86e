"""What every widget builds on: the session, jobs, actions, the theme and small controls."""
