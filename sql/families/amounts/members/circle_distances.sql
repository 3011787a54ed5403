-- Internal: sorted_distances on a circle, from the members of its two halves, each sorted and
-- measured from the start of its half.
--
-- Two members of different halves are half a circle apart, less the distance of those measures.
create or replace macro circle_distances(first_half, second_half, circle) as
2 * sorted_distances(first_half) + 2 * sorted_distances(second_half)
- sorted_distances(list_sort(list_concat(first_half, second_half)))
+ len(first_half) * len(second_half) * circle / 2;
