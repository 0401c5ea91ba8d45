"""What each producer's files leave unsaid, as declarations."""
