package kernel

func vectorImplementations() []*implementation { return nil }
