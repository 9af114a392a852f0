function [x, y, info] = bala(A, b, c, K, pars)
% BALA  Solves a semidefinite, second-order cone or linear program in SeDuMi's form.
%
%   [x, y, info] = bala(A, b, c, K, pars) minimises c'*x subject to A*x = b with x in K,
%   and maximises b'*y with c - A'*y in the dual cone. As in SeDuMi, a matrix with a row
%   for each entry of x, even a square one, is taken for A'. b or c may be 0. Without K,
%   x is nonnegative.
%
%   K.f, K.l    The numbers of free and of nonnegative scalars
%   K.q, K.r    The sizes of second-order cones, and of rotated ones
%   K.s         The orders of PSD matrices, each listed in full by columns
%   K.scomplex  Which of those are Hermitian
%   K.xcomplex  Which scalars are complex
%   K.ycomplex  Which constraints hold for their imaginary parts too
%
%   pars.eps (1e-8), pars.maxiter, pars.time_limit, pars.threads, and pars.fid, which is 0
%   for no output. Other fields of K and pars are ignored.
%
%   info.pinf    1 if y proves that no x is feasible, with b'*y = 1
%   info.dinf    1 if x proves that no y is feasible, with c'*x = -1
%   info.numerr  0 if pars.eps was met, 1 if only pars.bigeps (1e-3) was, and otherwise 2
%   info also has iter, feasratio, cpusec, wallsec, timing, and bala's status, message and
%   worst_error.

if nargin < 3, error('bala:input', 'A, b and c are needed'); end
if nargin < 4 || isempty(K), K = struct('l', numel(c)); end
if nargin < 5 || isempty(pars), pars = struct(); end
if ~isstruct(K) || ~isstruct(pars), error('bala:input', 'K and pars must be structs'); end
started = cputime;

[cones, real_places, complex_entries, imaginary_places] = read_cones(K);
n = numel(real_places);
if size(A, 1) == n
  At = sparse(double(A));
elseif size(A, 2) == n
  At = sparse(double(A))';
else
  error('bala:input', 'A is %d by %d, but the cones of K hold %d numbers', size(A, 1), size(A, 2), n);
end
m = size(At, 2);
b = column(b, m, 'b');
c = column(c, n, 'c');
doubled = sizes(K, 'ycomplex');
if any(doubled > m), error('bala:input', 'K.ycomplex lists a constraint beyond the last'); end
if isempty(complex_entries) && isempty(doubled) && ~(isreal(At) && isreal(c))
  warning('bala:complex', 'K lists nothing as complex, so only the real part of the data counts');
end

% The real part of P*v lists the real and imaginary parts of v as the C interface does.
P = sparse([real_places; imaginary_places], [(1:n)'; complex_entries], ...
           [ones(n, 1); -1i * ones(size(complex_entries))]);
[j, i, v] = find(real(P * [At, 1i * At(:, doubled)]));
[x, y, result] = bala_mex(cones, int64(i(:) - 1), int64(j(:) - 1), v(:), [real(b); imag(b(doubled))], ...
                          full(real(P * c)), read_options(pars), double(field(pars, 'fid', 1) ~= 0));
x = full(P' * x);
y(doubled) = y(doubled) + 1i * y(m + 1:end);
y = y(1:m);

info = describe(result, field(pars, 'bigeps', 1e-3), cputime - started);
if info.pinf, y = y / real(b' * y); end
if info.dinf, x = x / -real(c' * x); end
end

function value = field(owner, name, fallback)
value = fallback;
if isfield(owner, name) && ~isempty(owner.(name)), value = owner.(name); end
end

function list = sizes(K, name)
% A row of whole numbers, without the zeros that stand for none.
list = field(K, name, []);
if ~isnumeric(list) || any(~(list(:) >= 0 & list(:) < 2^31) | list(:) ~= fix(list(:)))
  error('bala:input', 'K.%s must hold whole numbers', name);
end
list = reshape(full(double(list(list > 0))), 1, []);
end

function v = column(v, count, name)
if isempty(v) || isequal(v, 0), v = zeros(count, 1); end
if numel(v) ~= count, error('bala:input', '%s has %d numbers, where %d are needed', name, numel(v), count); end
v = full(double(v(:)));
end

function [cones, real_places, complex_entries, imaginary_places] = read_cones(K)
% The cones as bala_mex takes them, where it has each entry of x, and the same for the imaginary parts.
% That of a scalar under a cone's norm joins the cone, and that of any other scalar is free.
listed = unique(sizes(K, 'xcomplex'));
cones = zeros(2, 0);
sources = {};  % The entries of x in bala_mex's order, negated for an imaginary part.
last = 0;
names = 'flqr';
outside_norm = [inf, inf, 1, 2];
for kind = 1:4
  for count = sizes(K, names(kind))
    inside = listed > last + outside_norm(kind) & listed <= last + count;
    sources{end + 1} = [last + (1:count), -listed(inside)];
    cones(:, end + 1) = [kind - 1; numel(sources{end})];
    listed = listed(~inside);
    last = last + count;
  end
end
if any(listed > last), error('bala:input', 'K.xcomplex lists a scalar beyond the last'); end
if ~isempty(listed)
  sources{end + 1} = -listed;
  cones(:, end + 1) = [0; numel(listed)];
end
orders = sizes(K, 's');
hermitian = sizes(K, 'scomplex');
if any(hermitian > numel(orders)), error('bala:input', 'K.scomplex lists a block beyond the last'); end
for k = 1:numel(orders)
  block = last + (1:orders(k) ^ 2);
  sources{end + 1} = [block, -block(repmat(any(hermitian == k), size(block)))];
  cones(:, end + 1) = [4 + any(hermitian == k); orders(k)];
  last = block(end);
end
source = [sources{:}]';
real_places = find(source > 0);
imaginary_places = find(source < 0);
complex_entries = -source(imaginary_places);
end

function options = read_options(pars)
% SeDuMi takes an eps of 0 to mean as far as it can go.
options.tol = max(double(field(pars, 'eps', 1e-8)), 1e-12);
names = {'maxiter', 'max_iterations'; 'time_limit', 'time_limit'; 'threads', 'threads'};
for k = 1:size(names, 1)
  value = field(pars, names{k, 1}, []);
  if ~isempty(value), options.(names{k, 2}) = double(value); end
end
end

function info = describe(result, bigeps, cpu_seconds)
statuses = {'optimal', 'primal_infeasible', 'dual_infeasible', 'inaccurate', 'time_limit', ...
            'iteration_limit', 'interrupted'};
info.iter = result.iterations;
info.pinf = double(result.status == 1);
info.dinf = double(result.status == 2);
if result.status <= 2
  info.numerr = 0;
elseif result.worst_error <= bigeps && ~result.in_doubt
  info.numerr = 1;
else
  info.numerr = 2;
end
% SeDuMi's indicator tends to 1 for a solution and to -1 for a ray, and lies between where it cannot tell.
info.feasratio = (info.numerr < 2) - 2 * (info.pinf || info.dinf);
info.cpusec = cpu_seconds;
info.wallsec = result.seconds;
info.timing = [0, result.seconds, 0];
info.status = statuses{result.status + 1};
info.message = result.message;
info.worst_error = result.worst_error;
end
