-- Internal: the comparison that a value meets on the upper side of the same edge.
create or replace macro upward(comparison) as
case when comparison in ('<', '<=') then opposite(comparison) else comparison end;
