"""What a scenario asks for: settings only, which import no implementation."""
