"""The signal of the reference electrode in intracranial EEG (Hu, Stead and Worrell, 2007)."""
