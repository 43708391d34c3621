"""Parts, life laws, components, nodes and studies: frozen data, no I/O."""
