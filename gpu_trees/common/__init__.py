"""Small tools that every floor uses, and that know nothing of trees."""
