"""What a clinician hands on: the report after SCORE, its measurements, and clips."""
