"""Power against frequency in continuous records: spectrograms and noise."""
