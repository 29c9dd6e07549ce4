"""The pages of the Source workspace that show surface waves."""
