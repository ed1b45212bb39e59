"""Links that are priced by their load, under the limits of cmst."""
