"""The public interface, which joins the layers below it."""
