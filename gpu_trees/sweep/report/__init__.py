"""What the runs show: tables, tests, charts and pages."""
