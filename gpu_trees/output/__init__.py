"""Saved trees and pictures."""
