"""Series from the tables that market operators publish. Nothing is dropped, averaged or shifted unasked."""
