-- Internal: the probability from which a forecast says yes, unless another cutoff is asked for.
create or replace macro default_cutoff() as 0.5;
