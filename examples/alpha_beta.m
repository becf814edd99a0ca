% An alpha-beta filter in Octave, as a tracker. docs/tracker-programs.md describes its two files.
%
%   radar-sim compare aircraft --tracker imm --tracker "program:octave examples/alpha_beta.m"

alpha = 0.5;
beta = alpha^2 / (2 - alpha);  % Benedict and Bordner's choice
files = argv();

given = fopen(files{end - 1}, 'r', 'ieee-le');
header = strsplit(fgetl(given));  % version, sensor, runs, times, channels
runs = str2double(header{3});
times = str2double(header{4});
channels = str2double(header{5});
fread(given, 12, 'double');  % the site and the frame's axes, which this filter does not need
time = fread(given, times, 'double');
measurement = reshape(fread(given, channels * times * runs, 'double'), channels, times, runs);
fclose(given);

[r, a, b] = deal(measurement(1, :, :), measurement(2, :, :), measurement(3, :, :));
if strcmp(header{2}, 'dish')
  position = r .* [sin(a) .* cos(b); cos(a) .* cos(b); sin(b)];
else
  position = r .* [a; b; sqrt(max(1 - a.^2 - b.^2, 0))];
end

% All runs take each step together, a column each.
rows = nan(7, times, runs);
[x, v, last, count] = deal(zeros(3, runs), zeros(3, runs), repmat(time(1) - 1, 1, runs), zeros(1, runs));
for k = 1:times
  z = reshape(position(:, k, :), 3, runs);
  seen = ~isnan(z(1, :));
  count = count + seen;
  dt = time(k) - last;
  predicted = x + v .* dt;
  residual = z - predicted;
  % The gains of a straight-line fit start the track, until they fall to the steady ones.
  position_gain = max(alpha, 2 * (2 * count - 1) ./ (count .* (count + 1)));
  velocity_gain = max(beta, 6 ./ (count .* (count + 1))) .* (count > 1) ./ dt;
  x(:, seen) = predicted(:, seen) + position_gain(:, seen) .* residual(:, seen);
  v(:, seen) = v(:, seen) + velocity_gain(:, seen) .* residual(:, seen);
  last(seen) = time(k);
  found = [x + v .* (time(k) - last); v; sqrt(sum(residual.^2, 1))];
  found(7, count < 3) = NaN;
  rows(:, k, count >= 2) = found(:, count >= 2);
end

made = fopen(files{end}, 'w', 'ieee-le');
fprintf(made, 'state 6 residual_m 1\n');
fwrite(made, rows, 'double');
fclose(made);
