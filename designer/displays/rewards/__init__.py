"""The widgets of rewards: the scene, sounds, music and the shade."""
