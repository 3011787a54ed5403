-- Internal: how many whole widths an amount is from 0. One that is a hair below an edge is at it.
create or replace macro class_of(amount, circle, width) as
floor(case when circle is null then amount else fmod(amount, circle) end / width + 1e-4);
