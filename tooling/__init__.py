"""Build-time code: fetches and prepares what the wheel and the extension zips carry."""
