-- Internal: one row per category_cut in a list, with its place there as `cut`.
--
-- With a list, a view can count all the tracked cuts without a lateral join.
create or replace macro cut_rows(cuts) as table
    select
        generate_subscripts(listed, 1) as cut,
        unnest(listed, max_depth := 2)
    from (select cuts as listed) as given;
