"""Views of results: of a scorecard, a campaign, a plan and the case study."""
