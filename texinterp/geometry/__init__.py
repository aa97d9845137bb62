"""The sizes, directions and outlines of a texture's elements, and those that lie between several textures'."""
