-- Internal: a sum or a difference, with 0 for what is only the noise of terms as large as `scale`.
create or replace macro without_noise(amount, scale) as
case when abs(amount) < 1e-12 * scale then 0 else amount end;
