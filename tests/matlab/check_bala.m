function check_bala()
% Solves problems of each kind, and checks the answers by their optimality conditions.
quiet.fid = 0;
near = @(found, expected) assert(norm(found(:) - expected(:), inf) < 1e-4);

% The least <C, X> with a trace of 1 is the lowest eigenvalue of C, and so is y.
[x, y, info] = bala([1 0 0 1], 1, [2 1 1 2], struct('s', 2, 'l', 0, 'q', [], 'm', 'ignored'), quiet);
near(x, [1 -1 -1 1] / 2); near(y, 1);
near([info.pinf, info.dinf, info.numerr, info.feasratio], [0 0 0 1]);

% The least t with |(3, 4)| <= t, from a sparse At.
[x, y] = bala(sparse([0 0; 1 0; 0 1]), [3 4], sparse([1 0 0]), struct('q', 3), quiet);
near(x, [5 3 4]); near(y, [0.6 0.8]);

% A square matrix is At.
near(bala([1 0; 2 1], [3 1], [1 1], [], quiet), [1 1]);

[x, y, info] = bala([1 1], -2, [1 1], [], quiet);
near(y, -0.5); near([info.pinf, info.dinf, info.numerr, info.feasratio], [1 0 0 -1]);
[x, y, info] = bala([1 -1], 0, [-2 0], struct('l', 2), quiet);
near(x, [0.5 0.5]); near([info.pinf, info.dinf], [0 1]);

% The least trace of a Hermitian X with X(2, 1) = 3 + 4i, between a scalar and a real block.
K = struct('l', 1, 's', [2 1], 'scomplex', 1, 'ycomplex', 1);
A = [0 0 1 0 0 0; 1 0 0 0 0 1];
c = [2 1 0 0 1 1]';
[x, y] = bala(A, [3 + 4i; 1], c, K, quiet);
near(x, [0, 5, 3 + 4i, 3 - 4i, 5, 1]); near(y, [1.2 + 1.6i, 1]);

% The least t with |z| <= t, where z = 3 + 4i + u, and u has a nonnegative real part and a free imaginary one.
K = struct('l', 1, 'q', 2, 'xcomplex', [1 3], 'ycomplex', 1);
near(bala([-1 0 1], 3 + 4i, [0 1 0], K, quiet), [-4i, 3, 3]);

[x, y, info] = bala([1 0 0 1], 1, [2 1 1 2], struct('s', 2), struct('fid', 0, 'maxiter', 0));
assert(info.numerr == 2 && strcmp(info.status, 'iteration_limit'));
assert(~isempty(strfind(evalc('bala([1 1], 1, [1 2]);'), 'optimal')));

refusals = {{[1 1], 1, [1 1], struct('l', 3)}, 'cones of K hold 3'; {[1 NaN], 1, [1 1]}, 'A must be finite'};
for k = 1:size(refusals, 1)
  cause = '';
  try
    bala(refusals{k, 1}{:});
  catch failure
    cause = failure.message;
  end
  assert(~isempty(strfind(cause, refusals{k, 2})));
end
clear functions;
disp('passed');
end
