% Wrote the files in octave.zip, with GNU Octave 7.3: `octave-cli octave.m` in an empty folder.
% tests/test_channel_containers.py has the same formula for the channels.
1;
function H = channels(rows, columns, count)
  [r, c, n] = ndgrid(1:rows, 1:columns, 1:count);
  H = exp(1i * (r + 3 * c + r .* c .* n .^ 2 / 7));
end

count = 12;
H1 = channels(3, 4, count);
H2 = channels(2, 3, count);
ch = struct("H1", H1, "H2", H2, "note", "a struct");
cells = struct("H1", {num2cell(H1, [1 2])(:)}, "H2", {num2cell(H2, [1 2])(:)});
drops = struct("H1", cells.H1, "H2", cells.H2);
grid = struct("H1", {reshape(cells.H1, 6, 2)'}, "H2", {reshape(cells.H2, 6, 2)'});
H = {H1, H2};
H1_re = real(H1); H1_im = imag(H1);
parts = struct("H2", struct("real", real(H2), "imag", imag(H2)));
span = 1:3; empty = []; flag = true; thin = speye(2);

for format = {"v7", "hdf5"}
  option = ["-" format{1}];
  name = @(kind) [kind "_" format{1} ".mat"];
  save(option, name("plain"), "H1", "H2", "empty", "flag", "thin");
  save(option, name("struct"), "ch");
  save(option, name("cells"), "cells");
  save(option, name("struct_array"), "drops");
  save(option, name("grid"), "grid");
  save(option, name("pair"), "H");
  save(option, name("parts"), "H1_re", "H1_im", "parts");
end
save("-v6", "plain_v6.mat", "H1", "H2");
save("-float-hdf5", "single.h5", "H1", "H2");
save("text.mat", "span");
save("-binary", "binary.mat", "span");
save("-zip", "zipped.mat", "span");
