"""Line lists of who infected whom."""
