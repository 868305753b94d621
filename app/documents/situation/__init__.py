"""The situation as files: the briefing, GeoJSON and SIP4D-ZIP, and the list of designated shelters that is read in."""
