-- Internal: the comparison that is true above the edge: >= for < and >=, and > for <= and >.
create or replace macro upward(comparison) as
case when comparison in ('<', '<=') then opposite(comparison) else comparison end;
