// brightwire's own rules. Its profile names this file. A provider's policies are
// asked whenever it is the seller or owns the content, and they can only forbid.

// Its own viewers come first in the evening.
@id("brightwire-evenings")
forbid (principal == Provider::"brightwire", action == Action::"bid", resource)
when { context.hour >= 19 && context.hour < 22 && context.share_percent > 40 };
