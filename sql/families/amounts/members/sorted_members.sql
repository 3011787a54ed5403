-- Internal: an aggregate, the values as a sorted list. On a circle, from 0 up to a full one.
create or replace macro sorted_members(amount, circle) as
list_sort(list(case when circle is null then amount else fmod(amount, circle) end));
