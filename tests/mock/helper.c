double helper(void) { return VALUE; }
