// northlight's own rules, on who may carry its content.

// Its customers do not want a catalogue labelled "premium" on a budget CDN.
@id("northlight-premium")
forbid (principal, action == Action::"replicate", resource)
when { resource.owner == Provider::"northlight" && resource.labels.contains("premium") && principal.labels.contains("budget") };
