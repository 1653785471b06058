"""One visitor: what they have given and chosen, and what each action does to that."""
