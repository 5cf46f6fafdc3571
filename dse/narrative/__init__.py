"""Every sentence about results, and how numbers are worded."""
